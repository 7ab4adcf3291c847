\ Model plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[1,a] + 2 x[2,b] - f + n - k + 4 b + 10 Constant
Subject To
 band: x[1,a] + f + Rgband = 4
 hours: x[1,a] + 2 x[2,b] + n <= 7.5
 link: f - k = 0.5
 floor: - x[2,b] + b >= -2
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 f free
 -infinity <= n <= -1
 -3 <= k <= 5
 Rgband <= 3
 Constant = 1
Binaries
 b
Generals
 k
End
