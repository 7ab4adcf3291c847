\* Problem: plan *\

Maximize
 o: + 2 x(2) + 3 x(1) - f + n - k + 4 b
\* constant term = 10 *\

Subject To
 band: + x(1) + f - ~r_2 = 1
 hours: + 2 x(2) + x(1) + n <= 7.5
 link: + f - k = 0.5
 floor: - x(2) + b >= -2

Bounds
 0 <= ~r_2 <= 3
 f free
 -Inf <= n <= -1
 -3 <= k <= 5
 0 <= b <= 1

Generals
 k
 b

End
