* A synthetic media plan: spend, in thousands, on three channels for the most conversions.
NAME          MEDIAPLAN
OBJSENSE
    MAX
ROWS
 N  CONVERT
 L  BUDGET
 G  REACH
 L  STUDIO
COLUMNS
    SEARCH    CONVERT           20.0   BUDGET             1.0
    SEARCH    REACH              1.0   STUDIO             1.0
    VIDEO     CONVERT           26.0   BUDGET             1.0
    VIDEO     REACH              3.0   STUDIO             2.0
    DISPLAY   CONVERT           12.5   BUDGET             1.0
    DISPLAY   REACH              5.0   STUDIO             0.5
RHS
    LIMITS    BUDGET           100.0   REACH            240.0
    LIMITS    STUDIO           140.0
BOUNDS
 UP LIMITS    SEARCH            70.0
 UP LIMITS    VIDEO             65.0
ENDATA
