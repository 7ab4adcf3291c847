\* Source Pyomo model name=unknown *\

max 
o:
+10 ONE_VAR_CONSTANT
+3 x(1)
+2 x(2)
-1 f
+1 n
-1 k
+4 b
+ [
-2 x(1) ^ 2
-2 x(1) * f
-2 f ^ 2
] / 2

s.t.

r_l_band_:
+1 x(1)
+1 f
>= 1

r_u_band_:
+1 x(1)
+1 f
<= 4

c_u_hours_:
+1 x(1)
+2 x(2)
+1 n
<= 7.5

c_e_link_:
+1 f
-1 k
= 0.5

c_l_floor_:
-1 x(2)
+1 b
>= -2

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(1) <= +inf
   0 <= x(2) <= +inf
   -inf <= f <= +inf
   -inf <= n <= -1
   -3 <= k <= 5
   0 <= b <= 1
general
  k
binary
  b
end
