\ File written by HiGHS .lp file handler
max
 obj: +3 a +2 c -1 f +1 n -1 k +4 b + [ -2 a * a -2 a * f -2 f * f  ]/2  +10
st
 band: +1 a +1 f -1 Rgband = +1
 hours: +1 a +2 c +1 n <= +7.5
 link: +1 f -1 k = +0.5
 floor: -1 c +1 b >= -2
bounds
 f free
 -inf <= n <= -1
 -3 <= k <= 5
 b <= 1
 Rgband <= 3
bin
 b
gen
 k
semi
end
