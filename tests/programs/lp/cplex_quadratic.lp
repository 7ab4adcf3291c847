\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: 3 a + 2 c - f + n - k + 4 b + [ - 2 a ^2 - 2 a * f - 2 f ^2 ] / 2 + 10
Subject To
 band:  a + f - Rgband  = 1
 hours: a + 2 c + n <= 7.5
 link:  f - k  = 0.5
 floor: - c + b >= -2
Bounds
      f Free
 -Inf <= n <= -1
-3 <= k <= 5
 0 <= b <= 1
 0 <= Rgband <= 3
Binaries
 b 
Generals
 k 
End
