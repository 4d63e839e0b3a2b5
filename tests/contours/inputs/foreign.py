"""Small files in other programs' formats."""

PVGIS = "Latitude (deg.): 40\n\nA\t\tH_hor\t\tA_sun(w)\n" + "".join(
    f"{a}.0\t\t{7 if a == -90 else 1}.0\t\t9.0\n" for a in range(-180, 181, 45)
)
SCHED = """! Two stations.
STATION=OTHER HOR_AZ=0,360 HOR_EL=5,5 /
STATION=OURS STCODE=Ou FRAME='a/b'
  HOR_AZ = 0, 45, 90, ! a remark
     135, 360
  HOR_EL = 1, 1, 7, 1, 1 /
"""
STK = "stk.v.11.0\nBEGIN AzElMask\nNumberOfPoints 5\nBEGIN AzElMaskData\n 0 1\n 45 1\n 90 7\n 135 1\n 360 1\n"
MSI = "NAME P\nGAIN 15\nHORIZONTAL 4\n0 0\n90 12\n180 30\n270 10\nVERTICAL 4\n0\t3\n10\t0\n90\t20\n270\t30\n"
NSMA = """GUNITS:,DBD/DBR
MDGAIN:,40
NUMCUT:,2
PATCUT:,AZ
POLARI:,V/H
NUPOIN:,2
-180,-1,
180,-1,
PATCUT:,AZ
POLARI:,H/H
NUPOIN:,5
-180,-60,
-10,-30,
0,0,
10,-40,
180,-60,
ENDFIL:,EOF
"""
SG3 = """First Point TX or RX:,R
{Begin of Profile}
Number of Points:,3
0,0,1,0,1
1.5,20,3,10,3
2,90,2,0,4
{End of Profile}
26000,6,,20,2
"""
P2001 = "File1,Profile,\nData,DHZ,\nPoints,3,\n0,90,4\n0.5,20,3\n2,0,1\n"
# The elements of VANGUARD, under a number that no TLE can hold.
OMM = {
    "NORAD_CAT_ID": 270000005,
    "EPOCH": "2000-06-27T18:50:19.733568",
    "MEAN_MOTION": 10.82419157,
    "ECCENTRICITY": ".1859667",
    "INCLINATION": 34.2682,
    "RA_OF_ASC_NODE": 348.7242,
    "ARG_OF_PERICENTER": 331.7664,
    "MEAN_ANOMALY": 19.3264,
    "BSTAR": ".28098E-4",
}
OMM_CSV = ",".join(OMM) + "\n" + ",".join(map(str, OMM.values()))
OMM_XML = "<ndm><omm><segment>" + "".join(f"<{k}>{v}</{k}>" for k, v in OMM.items()) + "</segment></omm></ndm>"
OMM_KVN = "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items())
