"""The literature that the steps of derivations cite."""

HAO = "Hao (2009)"
HARLAMOV = "Harlamov (2017)"
KYNIGOS = "Kynigos (2015)"
MARTIN_LOF = "Martin-Löf and Sköllermo (2011)"
SIDOROWICZ = "Sidorowicz (2006)"
