/* Roll call and commit for three agents that compete for one line slot of one unit.

   A message, once sent, stays readable for ever and need never be read, which covers loss, repeats,
   delay and reordering. Nobody need ever take a step, which covers crashes: a restarted agent has its
   journal, and takes no further part in the ballot that it had promised. Each ballot has its own
   convener, and its search is any choice that fits. Leases, eviction and lost journals are left to
   the simulator.

   Sets of agents are bit masks. -DBUG=n plants a bug, to show that the checks can fail. */

#define AGENTS 3
#define BALLOTS 3
#ifndef BUG
#define BUG 0
#endif
#define NO_RELEASE 1
#define NO_JOURNAL 2
#define MINORITY 3
#define IGNORE_UNCOMMITTED 4

#define bit_of(i) (1 << (i))
#define has(set, i) ((set) & bit_of(i))
#define count(set) (((set) & 1) + ((set) >> 1 & 1) + ((set) >> 2 & 1))

typedef Ballot {
  byte answered, answered_holding;         /* Present */
  byte accepted[AGENTS], adopted[AGENTS];
  byte version, members, on, held, kept;   /* Proposal; version 0: not made */
  byte confirmed                           /* Pulse */
};
Ballot ballot[BALLOTS + 1];

byte promised[AGENTS], accepted[AGENTS], adopted[AGENTS], holders;  /* the journals */
byte version[AGENTS], ballot_of_version[BALLOTS + 1];               /* for the checks alone */

hidden byte k, latest, abandoned, committed, claims;

#define mine ballot[promised[i]]
#define asked (promised[i] && has(mine.members, i))
#define may_keep has(mine.held & mine.on, i)

inline promise(b) {  /* member.py, _promise */
  promised[i] = b;
  if
  :: !ballot[b].version ->
       ballot[b].answered = ballot[b].answered | bit_of(i);
       ballot[b].answered_holding = ballot[b].answered_holding | has(holders, i);
       ballot[b].accepted[i] = accepted[i]; ballot[b].adopted[i] = adopted[i]
  :: else
  fi
}

active [AGENTS] proctype agent() {
  byte i = _pid;
end:
  do
  :: d_step { promised[i] < 1 -> promise(1) }
  :: d_step { promised[i] < 2 -> promise(2) }
  :: d_step { promised[i] < 3 -> promise(3) }
  :: d_step { asked && accepted[i] != promised[i] && has(holders, i) && !may_keep ->  /* release */
       holders = holders & ~bit_of(i) }
  :: d_step { asked && accepted[i] != promised[i] && (!has(holders, i) || may_keep || BUG == NO_RELEASE) ->
       accepted[i] = promised[i]; mine.confirmed = mine.confirmed | bit_of(i) }
  :: d_step { asked && mine.confirmed == mine.members && adopted[i] != promised[i] ->  /* adopt, and take */
       adopted[i] = promised[i];
       holders = holders & ~bit_of(i) | has(mine.on, i);
       assert(count(holders) <= 1);                                                  /* No overload */
       assert(mine.version > version[i]);                                            /* Agreement */
       assert(!ballot_of_version[mine.version] || ballot_of_version[mine.version] == promised[i]);
       version[i] = mine.version; ballot_of_version[mine.version] = promised[i] }
  :: d_step { BUG == NO_JOURNAL && accepted[i] -> accepted[i] = 0; adopted[i] = 0 }
  od
}

#define roll ballot[b]
#define quorum(set) ((roll.answered & (set)) == (set) && (count(set) >= 2 || BUG == MINORITY))

inline close_roll() {  /* holdings.py, Roll */
  latest = 0; abandoned = 0; committed = 0;
  for (k : 0 .. AGENTS - 1) {
    latest = (has(roll.members, k) && roll.accepted[k] > latest -> roll.accepted[k] : latest)
  }
  for (k : 0 .. AGENTS - 1) {
    abandoned = abandoned || has(roll.members & ballot[latest].members, k) && roll.accepted[k] < latest;
    committed = committed || has(roll.members, k) && roll.adopted[k] == latest
  }
  claims = ballot[latest].kept | (committed -> 0 : ballot[latest].held) |
    (abandoned || BUG == IGNORE_UNCOMMITTED && !committed -> 0 : ballot[latest].on);
  roll.version = ballot[latest].version + 1 - abandoned;
  roll.held = claims & roll.members & roll.answered_holding;
  roll.kept = claims & ~roll.members;
  roll.answered = 0; roll.answered_holding = 0;  /* never read again, so clearing them saves states */
  for (k : 0 .. AGENTS - 1) { roll.accepted[k] = 0; roll.adopted[k] = 0 }
}

active [BALLOTS] proctype convener() {
  byte b = _pid - AGENTS + 1;
end:
  atomic {
    if
    :: quorum(1) -> roll.members = 1
    :: quorum(2) -> roll.members = 2
    :: quorum(3) -> roll.members = 3
    :: quorum(4) -> roll.members = 4
    :: quorum(5) -> roll.members = 5
    :: quorum(6) -> roll.members = 6
    :: quorum(7) -> roll.members = 7
    fi;
    d_step { close_roll(); skip };
    if
    :: !roll.kept && has(roll.members, 0) -> roll.on = 1
    :: !roll.kept && has(roll.members, 1) -> roll.on = 2
    :: !roll.kept && has(roll.members, 2) -> roll.on = 4
    :: true
    fi
  }
}
