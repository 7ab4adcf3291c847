NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  WOOD
 L  HOURS
COLUMNS
    TABLES    PROFIT            70.0   WOOD               4.0
    TABLES    HOURS              2.0
    CHAIRS    PROFIT            50.0   WOOD               3.0
    CHAIRS    HOURS              1.0
RHS
    RHS       WOOD             240.0   HOURS            100.0
ENDATA
