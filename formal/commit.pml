/* Roll call and commit for three agents that compete for one line slot of one unit, with an eviction or a
   lost journal. leases.pml has the leases.

   A message, once sent, stays readable for ever and need never be read, which covers loss, repeats,
   delay and reordering. Nobody need ever take a step, which covers crashes, and a promise to a ballot
   that does not count the answer. So a roll may close on any answer, and all who have answered are its
   members. Each ballot has its own convener, and its search is any choice that fits.

   -DEVICTION lets an operator evict agent 0 once, at any moment.
   -DLOSS lets agent 0 lose its journal once, at any moment. A loss can be noticed only by those who knew
   the agent, so all three begin as members of a committed ballot 1.
   -DBUG=NAME plants a bug, to show that the checks can fail.

   Sets of agents are bit masks. The agents are alike, so each incident may as well befall agent 0. */

#define AGENTS 3
#define EVERYONE 7
#ifdef LOSS
#define BALLOTS 4
#else
#define BALLOTS 3
#endif

#ifndef BUG
#define BUG 0
#endif
#define NO_RELEASE 1
#define NO_JOURNAL 2
#define MINORITY 3
#define IGNORE_UNCOMMITTED 4
#define EVICT_AN_OPEN_BALLOT 5
#define EVICTION_COVERS_LATER_SLOTS 6
#define LOSS_UNNOTICED 7
#define LOSS_ABANDONS 8
#define LOSS_HOLDS_NOTHING 9
#define LOSS_FORGIVEN_BEFORE_ADOPTION 10

#define bit_of(i) (1 << (i))
#define has(set, i) ((set) & bit_of(i))
#define count(set) (((set) & 1) + ((set) >> 1 & 1) + ((set) >> 2 & 1))

typedef Ballot {
  unsigned members : 3;    /* who has answered */
  unsigned holding : 3;    /* who said that it holds the slot */
  unsigned journal : 1;    /* the identity of agent 0's, in its answer and then in the proposal */
  unsigned seasoned : 1;   /* that journal had adopted a schedule */
  unsigned latest : 3;     /* the newest proposal that an answer had confirmed */
  unsigned knew : 3;       /* whose answers had confirmed that one */
  unsigned committed : 1;  /* one of them had adopted it */
  unsigned version : 3;    /* from here on, the proposal; 0: not made */
  unsigned on : 3;
  unsigned held : 3;
  unsigned kept : 3;
  unsigned since : 3;      /* the last ballot of agent 0, if it is in `kept` */
  unsigned untrusted : 1;  /* agent 0's journal did not count in the roll that recorded it */
  unsigned confirmed : 3
};
Ballot ballot[BALLOTS + 1];

byte promised[AGENTS], accepted[AGENTS], has_adopted, holders;  /* the journals; `has_adopted`: its accepted */
bit journal, seasoned;                                          /* agent 0's alone */
bit restarted;                                                  /* agent 0 is out of its promised ballot */
byte running;                                                   /* the plants */
byte evicted;                                                   /* agent 0, from ballots up to this one */
byte version[AGENTS], ballot_of_version[BALLOTS + 1];           /* for the checks alone */

hidden byte k, n, abandoned, forgetful, claims, in_use;

/* What nobody can read again is cleared, which only saves states. */
inline tidy() {
  for (n : 1 .. BALLOTS) {
    in_use = promised[0] == n || promised[1] == n || promised[2] == n;
    ballot[n].confirmed = (in_use -> ballot[n].confirmed : 0);
    in_use = in_use || accepted[0] == n || accepted[1] == n || accepted[2] == n;
    for (k : 1 .. BALLOTS) { in_use = in_use || ballot[k].latest == n }
    if
    :: ballot[n].version && !in_use ->
         ballot[n].version = 1; ballot[n].members = 0; ballot[n].on = 0; ballot[n].held = 0; ballot[n].kept = 0;
         ballot[n].since = 0; ballot[n].journal = 0; ballot[n].untrusted = 0
    :: else
    fi
  }
  skip
}

/* Roll call */

#define roll ballot[b]
#define last ballot[roll.latest]

inline answer() {
  promised[i] = b;
  roll.members = roll.members | bit_of(i);
  roll.holding = roll.holding | has(holders, i);
  if
  :: i == 0 -> roll.journal = journal; roll.seasoned = seasoned; restarted = 0
  :: else
  fi;
  if
  :: accepted[i] > roll.latest -> roll.latest = accepted[i]; roll.knew = 0; roll.committed = 0
  :: else
  fi;
  if
  :: accepted[i] == roll.latest ->
       roll.knew = roll.knew | bit_of(i); roll.committed = roll.committed || has(has_adopted, i)
  :: else
  fi;
  tidy()
}

/* A new journal counts only once it has adopted: until then, the roll that recorded it may have been stale. */
#define lost_journal (has(roll.members, 0) && BUG != LOSS_UNNOTICED && \
  (roll.journal != last.journal || last.untrusted && !roll.seasoned && BUG != LOSS_FORGIVEN_BEFORE_ADOPTION))
#define quorate (roll.members == EVERYONE || count(roll.members) - lost_journal >= (BUG == MINORITY -> 1 : 2))

inline close_roll() {
  forgetful = lost_journal;
  abandoned = !roll.committed && roll.members & last.members & ~roll.knew & ~(BUG == LOSS_ABANDONS -> 0 : forgetful);
  claims = last.kept | (roll.committed -> 0 : last.held) |
    (abandoned || BUG == IGNORE_UNCOMMITTED && !roll.committed -> 0 : last.on);
  roll.version = last.version + 1 - abandoned;
  roll.held = claims & roll.members & (roll.holding | forgetful);
  roll.kept = claims & ~roll.members;
  roll.untrusted = (has(roll.members, 0) -> forgetful : last.untrusted);
  roll.journal = (has(roll.members, 0) -> roll.journal : last.journal);
#ifdef EVICTION
  roll.since = (has(roll.kept, 0) -> (has(last.kept, 0) -> last.since : roll.latest) : 0);
#endif
  roll.holding = 0; roll.seasoned = 0; roll.latest = 0; roll.knew = 0; roll.committed = 0;
  tidy()
}

inline propose() {
  d_step { close_roll() };
  if
  :: has(roll.kept, 0) && evicted && (roll.since <= evicted || BUG == EVICTION_COVERS_LATER_SLOTS) ->
       roll.kept = roll.kept & ~1; roll.since = 0
  :: true  /* this convener has not been told */
  fi;
  if
  :: !roll.kept && has(roll.members, 0) -> roll.on = 1
  :: !roll.kept && has(roll.members, 1) -> roll.on = 2
  :: !roll.kept && has(roll.members, 2) -> roll.on = 4
  :: true
  fi
}

/* Commit */

#define mine ballot[promised[i]]
#define asked (mine.version && has(mine.members, i) && !(i == 0 && restarted))

inline confirm() {
  if  /* with no journal to go by, the others' record counts */
  :: i == 0 && !seasoned && BUG != LOSS_HOLDS_NOTHING -> holders = holders | has(mine.held, i)
  :: else
  fi;
  if
  :: has(holders, i) && !has(mine.held & mine.on, i) && BUG != NO_RELEASE ->
       holders = holders & ~bit_of(i); running = running & ~bit_of(i)
  :: else
  fi;
  accepted[i] = promised[i];
  has_adopted = has_adopted & ~bit_of(i);
  mine.confirmed = mine.confirmed | bit_of(i);
  tidy()
}

inline adopt() {
  has_adopted = has_adopted | bit_of(i);
  seasoned = seasoned || i == 0;
  holders = holders & ~bit_of(i) | has(mine.on, i);
  running = running & ~bit_of(i) | has(mine.on, i);
  assert(count(running) <= 1);                                                       /* No overload */
  assert(mine.version > version[i]);                                                 /* Agreement */
  assert(!ballot_of_version[mine.version] || ballot_of_version[mine.version] == promised[i]);
  version[i] = mine.version;
  ballot_of_version[mine.version] = promised[i]
}

proctype agent(byte i) {
end:
  do
  :: d_step { asked && accepted[i] != promised[i] -> confirm() }
  :: d_step { asked && mine.confirmed == mine.members && !has(has_adopted, i) -> adopt() }
  :: d_step { BUG == NO_JOURNAL && accepted[i] -> accepted[i] = 0 }
  od
}

hidden byte i;

proctype convener(byte b) {
end:
  do
  :: atomic {
       if
       :: d_step { promised[0] < b && !roll.version && !has(roll.members, 0) -> i = 0; answer() }
       :: d_step { promised[1] < b && !roll.version && !has(roll.members, 1) -> i = 1; answer() }
       :: d_step { promised[2] < b && !roll.version && !has(roll.members, 2) -> i = 2; answer() }
#ifdef EVICTION
       :: !roll.version && evicted  /* the roll may close after an eviction that came after its last answer */
#endif
       fi;
       if
       :: quorate -> propose()
       :: roll.members != EVERYONE
#ifdef EVICTION
       :: roll.members == EVERYONE
#endif
       fi
     }
  od
}

/* Incidents */

#define closed(b) (ballot[b].version || BUG == EVICT_AN_OPEN_BALLOT)

proctype operator() {
end:
  atomic {
    if
    :: closed(1) -> evicted = 1
    :: closed(2) -> evicted = 2
    :: closed(3) -> evicted = 3
    fi;
    running = running & ~1;  /* its journal still says that it holds */
    restarted = 1
  }
}

proctype disk() {
  d_step {
    journal = 1; seasoned = 0; promised[0] = 0; accepted[0] = 0;
    has_adopted = has_adopted & ~1; holders = holders & ~1;
    tidy()
  }
}

init {
  byte b = 1;
  atomic {
#ifdef LOSS
    if
    :: roll.on = 0
    :: roll.on = 1
    :: roll.on = 2
    fi;
    d_step {
      roll.members = EVERYONE; roll.confirmed = EVERYONE; roll.version = 1; ballot_of_version[1] = 1;
      has_adopted = EVERYONE; seasoned = 1; holders = roll.on; running = roll.on;
      for (k : 0 .. AGENTS - 1) { promised[k] = 1; accepted[k] = 1; version[k] = 1 }
      b = 2
    };
    run disk();
#endif
#ifdef EVICTION
    run operator();
#endif
    do
    :: b <= BALLOTS -> run convener(b); b++
    :: else -> break
    od;
    run agent(0); run agent(1); run agent(2)
  }
}
