/* LPO holds at least as many packets as enhanced OPT in every iteration, as a SPIN baseline.
   Built like work_reduction.pml: one d_step for each event, and no scratch value in the state. */

#if K > 6
#error arrivals are listed up to K = 6
#endif

byte q[B], n, marked;   /* LPO: residuals from the head of line, occupancy, packets committed */
byte o[B], m;           /* OPT */
bit congested;          /* whether this iteration has flushed OPT */
hidden byte i, top, drained;

#define shift(a, count, at) \
  i = at; do :: i + 1 < count -> a[i] = a[i + 1]; i++ :: else -> break od; count--; a[count] = 0

#define FLUSHES (!congested && !marked && n == B)

inline flush() { do :: m -> m--; o[m] = 0 :: else -> break od }

inline first_above_one() { i = 0; do :: i < n && q[i] == 1 -> i++ :: else -> break od }

inline arrive(r, taken) {
  if :: FLUSHES -> flush(); congested = 1 :: else fi;
  if :: taken -> o[m] = r; m++ :: else fi;
  if
  :: n < B -> q[n] = r; n++
  :: else ->
       top = 0; i = 1;
       do :: i < B -> if :: q[i] > q[top] -> top = i :: else fi; i++ :: else -> break od;
       if :: r < q[top] -> shift(q, n, top); q[n] = r; n++ :: else fi
  fi;
  assert(marked || m <= n)
}

inline mark() { if :: !marked -> first_above_one(); marked = (i == n -> n : 0) :: else fi }

#define ARRIVE(r) \
  :: d_step { r <= K -> arrive(r, 0) } \
  :: d_step { r <= K && (m < B || FLUSHES) -> arrive(r, 1) }

active proctype slots() {
  do
  ARRIVE(1) ARRIVE(2) ARRIVE(3) ARRIVE(4) ARRIVE(5) ARRIVE(6)
  :: d_step {
       mark(); drained = (marked == 1);
       if
       :: marked -> shift(q, n, 0); marked--
       :: !marked && n -> first_above_one(); q[i]--
       :: else
       fi;
       mark();
       if
       :: drained -> flush(); congested = 0
       :: !drained && m && o[0] > 1 -> o[0]--
       :: !drained && m && o[0] == 1 -> shift(o, m, 0)
       :: else
       fi;
       assert(marked || m <= n)
     }
  od
}
