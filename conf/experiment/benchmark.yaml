# The three solvers side by side, and the fast one against the records, which ignore balance.
shared:
  - seconds=3
variants:
  - - solver=qpas,fast,slsqp
    - instance=set1-n5,set1-n7,set1-n9,set1-n40,set2-n7,set2-n12,set2-n15,set2-n17,set2-n37,set2-n50,set3-n91,set3-n162
  - - solver=fast
    - balance=false
    - instance=equal-7,equal-37,equal-50,equal-91,equal-100,equal-200,equal-300,equal-500,equal-1000,equal-5000
  - - solver=fast
    - balance=false
    - instance=linear-15,linear-20,linear-25,linear-30,linear-40,linear-50,linear-100,linear-200,linear-1000
