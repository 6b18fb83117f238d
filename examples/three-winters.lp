\ Plants are built now, and then meet the demand of a mild, a usual or a hard winter.
\ The costs of running them are weighted by each winter's chance.
Minimize
 cost: 10 build_base + 4 build_peak
     + 1 base_mild + 4 peak_mild + 2 base_usual + 8 peak_usual + 1 base_hard + 4 peak_hard
Subject To
 budget:        10 build_base + 4 build_peak <= 1000
 demand_mild:   base_mild + peak_mild >= 50
 base_in_mild:  base_mild - build_base <= 0
 peak_in_mild:  peak_mild - build_peak <= 0
 demand_usual:  base_usual + peak_usual >= 70
 base_in_usual: base_usual - build_base <= 0
 peak_in_usual: peak_usual - build_peak <= 0
 demand_hard:   base_hard + peak_hard >= 120
 base_in_hard:  base_hard - build_base <= 0
 peak_in_hard:  peak_hard - build_peak <= 0
End
