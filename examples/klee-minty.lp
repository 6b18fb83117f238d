\ Klee and Minty's cube (1972): Dantzig's rule visits all eight of its corners.
Maximize
 z: 4 x1 + 2 x2 + x3
Subject To
 first:    x1             <= 5
 second: 4 x1 +   x2      <= 25
 third:  8 x1 + 4 x2 + x3 <= 125
End
