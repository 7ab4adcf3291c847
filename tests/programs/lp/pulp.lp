\* plan *\
Maximize
OBJ: 3 a + 4 b + 2 c - f - k + n
Subject To
_C1: a + f >= 1
_C2: a + f <= 4
_C3: f - k = 0.5
_C4: b - c >= -2
hours: a + 2 c + n <= 7.5
Bounds
 f free
 -3 <= k <= 5
 -inf <= n <= -1
Generals
k
Binaries
b
End
