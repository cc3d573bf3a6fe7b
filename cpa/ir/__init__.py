"""The region IR: Lu's pointer language PL, plus the address arithmetic and block moves of C.

Read `ops` for the operations and `program` for what holds them. The front end may assign a
register many times; `ssa` then gives each assignment its own register, and only that form is
linked and analysed. This package imports nothing else of cpa.
"""
