TOKEN = "a-token-for-tests"
IN_SIGHT = {"latitude": "36.301", "longitude": "-84.18"}  # of the demo's station, 111 m away
LICENSED = """id,name,operator,latitude,longitude,height_m,eirp_dbm,frequency_ghz
SECRET-1,Hidden mast,Northwind,36.33,-84.21,10,20,26.1
SECRET-2,Other mast,Southwind,36.27,-84.15,10,20,26.3
"""
SITES = """id,name,operator,latitude,longitude,height_m,eirp_dbm,frequency_ghz
A-1,Near,Alpha,36.301,-84.18,10,60,26.1
A-2,<b>Far</b>,Alpha,36.33,-84.14,10,-30,26.1
B-1,=Other band,Beta,36.28,-84.2,10,40,3.5
B-2,Lost,Beta,,,10,40,26.1
"""


def upload(text, name="sites.csv"):
    return {"sites": (name, text)}
