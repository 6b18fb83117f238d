\ Two plants plan their own work, and share the firm's wood and transport.
Maximize
 profit: 90 north_desks + 80 north_beds + 70 south_desks + 60 south_beds
Subject To
 north_saws:     2 north_desks + 3 north_beds <= 120
 north_hands:    3 north_desks + 1 north_beds <= 90
 south_saws:     4 south_desks + 2 south_beds <= 160
 south_hands:    1 south_desks + 2 south_beds <= 100
 cap_wood:       8 north_desks + 6 north_beds + 7 south_desks + 5 south_beds <= 500
 cap_transport:  1 north_desks + 2 north_beds + 1 south_desks + 2 south_beds <= 120
End
