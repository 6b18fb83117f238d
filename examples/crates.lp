\ How many whole crates of each kind to load on a van.
Maximize
 value: 8 apples + 11 pears + 6 plums
Subject To
 weight: 5 apples + 7 pears + 4 plums <= 38
 space:  4 apples + 3 pears + 2 plums <= 21
General
 apples pears plums
End
