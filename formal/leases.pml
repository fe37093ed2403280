/* Leases: a holder is off before any convener may give its slot away.

   The holder may win the slot in ballot 1. Convener 1 has the odd ballots, and convener 2 the even ones.
   Any two majorities share an agent, so one voter stands for them: whom it follows has a majority. As in
   commit.pml, any message may be read late or never.

   Time passes in ticks, for ever. Nobody compares clocks, so each time stamp is kept as the ticks that
   are left of a lease counted from it. A holder's lease is as long as a convener's wait: that is what the
   share of two thirds comes to, once a command's time and the drift of both clocks are added.

   -DBUG=NAME plants a bug, to show that the check can fail. */

#define BALLOTS 4
#define LEASE 2

#ifndef BUG
#define BUG 0
#endif
#define VOUCH_WITHOUT_MAJORITY 1
#define RENEW_FROM_THE_VOUCH 2
#define RENEW_FROM_THE_COMMIT 3
#define TAKE_AFTER_THE_END 4
#define LOYALTY_NEVER_RESTARTS 5
#define WAIT_ONLY_FOR_SILENCE 6
#define WAIT_ONLY_FOR_LOYALTY 7
#define JUDGE_WHEN_THE_ROLL_CLOSES 8
#define SUSPEND_NOT_COUNTED 9

#define convener_of(b) (2 - (b) % 2)
#define later(a, b) ((a) > (b) -> (a) : (b))
#define age(stamp) stamp = ((stamp) -> (stamp) - 1 : 0)

/* The voter */
byte vote;          /* the ballot that it has promised */
byte voting_since;  /* the first of its unbroken promises to that convener */

/* The holder */
byte promised;
bit running;
byte lease;     /* it stands down at 0 */
byte answered;  /* stamp: its answer to the call of ballot 1 */
bit committed;  /* a commit that gives it the slot is on its way */
bit gone;       /* a proposal has given the slot away */

/* Each convener; index 0 is not used */
byte office[3];       /* its newest ballot */
byte pulse[3];        /* stamp: a pulse that the holder has sent in that ballot */
byte heard_pulse[3];  /* stamp: the sending of the last pulse that it heard */
byte heard[3];        /* stamp: when it heard that */
byte asked[3];        /* stamp: the pulse that it had heard when it sent its last beat */
byte vouched[3];      /* stamp: the pulse that a beat has vouched for */
byte answer[3];       /* `voting_since`, in the voter's answer to its newest call */
byte loyal_since[3];  /* the same, as it has heard it */
byte loyal[3];        /* stamp: when it first heard that */
bit due[3];           /* both that and `heard` were a whole lease old at its newest call */

inline age_conveners() {
  age(heard[1]); age(heard[2]); age(loyal[1]); age(loyal[2])
}

active proctype time() {
  do
  :: d_step {
       age(pulse[1]); age(heard_pulse[1]); age(asked[1]); age(vouched[1]);
       age(pulse[2]); age(heard_pulse[2]); age(asked[2]); age(vouched[2]);
       age_conveners(); age(answered); age(lease);
       running = running && lease
     }
  :: d_step { BUG == SUSPEND_NOT_COUNTED -> age_conveners() }
  od
}

#define mine convener_of(promised)

active proctype holder() {
  do
  :: d_step { promised < office[1] -> promised = office[1]; answered = (office[1] == 1 -> LEASE : 0) }
  :: d_step { promised < office[2] -> promised = office[2]; answered = 0 }
  :: d_step { promised && promised == office[mine] -> pulse[mine] = LEASE }
  :: d_step { promised && vouched[mine] ->
       lease = later(lease, (BUG == RENEW_FROM_THE_VOUCH -> LEASE : vouched[mine])) }
  :: d_step { committed && promised == 1 ->
       committed = 0;
       lease = later(lease, (BUG == RENEW_FROM_THE_COMMIT -> LEASE : answered));
       running = lease || BUG == TAKE_AFTER_THE_END;
       assert(!(running && gone)) }
  od
}

#define expired (loyal_since[c] && (!loyal[c] || BUG == WAIT_ONLY_FOR_SILENCE) && \
  (!heard[c] || BUG == WAIT_ONLY_FOR_LOYALTY))
#define next_ballot (office[c] -> office[c] + 2 : c)
#define unbroken (vote && convener_of(vote) == c)

active [2] proctype convener() {
  byte c = _pid - 1;
  bit has_committed;
  do
  :: d_step { next_ballot <= BALLOTS ->                                  /* call the roll */
       office[c] = next_ballot; due[c] = expired; answer[c] = 0; pulse[c] = 0 }
  :: d_step { vote < office[c] ->                                        /* the voter answers */
       voting_since = (unbroken || vote && BUG == LOYALTY_NEVER_RESTARTS -> voting_since : office[c]);
       vote = office[c]; answer[c] = voting_since }
  :: d_step { answer[c] && answer[c] != loyal_since[c] ->                /* hear of a new loyalty */
       loyal_since[c] = answer[c]; loyal[c] = LEASE; due[c] = 0 }
  :: d_step { office[c] == 1 && promised == 1 && vote == 1 && !has_committed ->
       has_committed = 1; committed = 1; heard[c] = LEASE }              /* both have confirmed */
  :: d_step { pulse[c] -> heard_pulse[c] = pulse[c]; heard[c] = LEASE; due[c] = 0 }
  :: d_step { asked[c] = heard_pulse[c] }                                /* send a beat */
  :: d_step { vote == office[c] || BUG == VOUCH_WITHOUT_MAJORITY ->      /* the voter answers it */
       vouched[c] = asked[c] }
  :: d_step { answer[c] && answer[c] == loyal_since[c] &&
       (BUG == JUDGE_WHEN_THE_ROLL_CLOSES -> expired && office[c] > 1 : due[c]) ->
       gone = 1;                                                         /* close the roll without the holder */
       assert(!running) }                                                /* Silence is not consent */
  od
}
