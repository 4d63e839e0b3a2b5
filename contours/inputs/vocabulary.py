"""The words of site lists, in every language that is read. To read another register, add its words here.

A heading is cut into these words, whatever its case, accents and spacing. Each word stands for a concept, and a set of
concepts has a role. A heading with a word that is not here has no role, so a column is never taken on a likeness.
"""

from typing import NamedTuple

CONCEPTS = {
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad szergeogr szergeo szgeo "
    "szerokoscgeograficzna",
    "lon": "lon long lng longitude longitud longitudine lange langengrad lengtegraad dlgeogr dlgeo dlugoscgeograficzna",
    "x": "x",
    "y": "y",
    "north": "n north norte nord northing northings hochwert nordwert",
    "south": "south sur sul sud",
    "east": "e east easting eastings rechtswert ostwert",
    "west": "west oeste ouest",
    "minutes": "min mins mn minute minutes minuto minutos minuten",
    "seconds": "s sec secs sc seg sek second seconds secondes segundo segundos sekunden",
    "hemisphere": "hemisphere hemisferio hemi hem sign signo",
    "direction": "dir direction",
    "ns": "ns northsouth nors",
    "ew": "ew we eastwest eorw",
    "datum": "datum crs epsg srid srs ellipsoid coordinatesystem geodeticsystem referencesystem sistemadereferencia",
    "other datum": "ed50 nad27 osgb osgb36 sad69 ntf dhdn pulkovo",
    "geometry": "geometry",
    "place": "site station stn sid stacji estacion estacao location loc",
    "antenna": "antenna antennas ant antena antenne antennen anteny aerial panel sector radiationcentre "
    "radiationcenter centerline centreline",
    "structure": "mast tower structure struct stuct support sup torre pylone pole soporte masztu",
    "tx": "tx transmit transmitter transmitting transmission transmissor transmisor transmissao transmision "
    "emetteur downlink",
    "rx": "rx receive receiver receiving recepcao recepcion reception uplink",
    "height": "h ht hgt he hei heig heigh height altura hauteur haut hohe hoogte altezza wysokosc vyska hojd",
    "altitude": "alt altitude altitud altitudine cota quota",
    "agl": "agl aboveground abovegroundlevel sobreelsuelo sobresuelo ubergrund npt",
    "amsl": "amsl asl msl sea abovesea abovesealevel abovemeansealevel sealevel msnm snm nap npm ngf nhn",
    "ellipsoidal": "ellipsoidal hae haat",
    "frequency": "f freq frequency frecuencia frequencia frequence frequenz frequentie frequenza czestotliwosc",
    "bandwidth": "bw bandwidth channelwidth anchodebanda anchobanda larguradebanda largurabanda largeurdebande "
    "bandbreite bandbreedte larghezzadibanda szerokosckanalu",
    "designator": "emission emissions emissao emision designator",
    "designation": "designacao designacion denominacion designation",
    "azimuth": "az azi azim azimuth azimut azimute acimut azymut bearing hoofdstraalrichting hauptstrahlrichtung",
    "tilt": "tilt mtilt inclinacion inclinacao inclinaison neigung",
    "downtilt": "downtilt",
    "elevation": "elev elevation elevacao elevacion elevazione",
    "angle": "angle angulo angolo",
    "mechanical": "mech mechanical mecanico mecanica mecanique",
    "eirp": "eirp pire",
    "erp": "erp zendvermogen",
    "power": "power pwr pt potencia puissance leistung vermogen potenza moc",
    "conducted": "conducted ptx output input pa sendeleistung nadajnika",
    "part of a panel": "trp element port branch polarisation polarization",
    "radiated": "radiated radiada rayonnee irradiada",
    "density": "density psd per",
    "level": "max maximum peak total",
    "gain": "gain ganho ganancia gewinn guadagno versterking zysk",
    "loss": "loss losses perda perdas perdidas attenuation",
    "band": "band banda bande pasmo",
    "low": "low lower lowest minimum start begin from inferior inicial minima debut untere",
    "high": "high upper highest stop end to superior final maxima fin obere",
    "beamwidth": "beamwidth beamw hpbw aperture apertura abertura ouverture anchodehaz meiapotencia offnungswinkel "
    "halbwertsbreite openingshoek bundelbreedte",
    "horizontal": "horizontal horiz hor horizontale",
    "omni": "omni omnidirectional omnidireccional omnidirecional",
    "directional": "directional direccional direcional directive",
    "flag": "flag indicator is",
    "zone": "zone zona huso fuso fuseau strefa",
    "unit": "unit units uom unidad unidade unite einheit eenheid jednostka",
    "type": "type tipo typ mode code",
    "reference": "ref reference",
    "": "of in the en de da do del la du dd dms dec decimal gps wgs84 etrs89 nad83 utm coord coordinate coordinates "
    "coordenada point cor nb cd nm centre center central channel carrier assigned necessary occupied true value "
    "main beam edge ddmmss dddmmss",
}
# Besides the units of every table.
UNIT_WORDS = {"deg": "d dg grad grados graus gradi degres", "m": "metros metri", "w": "vatios"}
GLUED = {"tx", "rx", "ht", "dd", "hz"}  # the only words under three letters that are looked for inside a longer one
TELLING = {"hohe", "zone", "tilt", "freq", "azim", "elev"}  # short, but no accident inside a word that is not known
# What a note in brackets can add. The rest of a note is a remark.
IN_NOTES = {"minutes", "seconds", "agl", "amsl", "ellipsoidal", "other datum", "eirp", "erp", "conducted", "rx"}
IN_NOTES |= {"part of a panel", "density", "radiated"}


class Rule(NamedTuple):
    """A heading has the role if it has every concept needed, and others only from those allowed."""

    role: str
    needed: str
    allowed: str = ""
    rank: int = 1  # of two columns with one role, the higher counts


_AT = "place tx antenna structure"
_SENDER = "antenna tx"
RULES = (
    Rule("longitude", "geometry x", rank=9),
    Rule("latitude", "geometry y", rank=9),
    *(
        rule
        for axis, word, pair, sides in (
            ("latitude", "lat", "ns", "north south"),
            ("longitude", "lon", "ew", "east west"),
        )
        for rule in (
            Rule(axis, word, f"{_AT} {sides}"),
            Rule(f"{axis} minutes", f"{word} minutes", _AT),
            Rule(f"{axis} seconds", f"{word} seconds", _AT),
            Rule(f"{axis} hemisphere", word, f"{_AT} {pair} hemisphere direction reference"),
            Rule(f"{axis} hemisphere", pair, f"{_AT} hemisphere direction"),
        )
    ),
    *(Rule(axis, word, f"{_AT} {axis}") for axis, word in (("x", "x"), ("x", "east"), ("y", "y"), ("y", "north"))),
    Rule("utm zone", "zone"),
    Rule("datum", "datum", f"{_AT} lat lon"),
    Rule("height", "height structure", "agl antenna", rank=0),
    Rule("height", "height"),
    Rule("height", "height", f"{_SENDER} agl", rank=2),
    Rule("height", "agl", _SENDER, rank=2),
    Rule("height above sea", "height amsl antenna", "tx"),
    Rule("height above sea", "height amsl tx"),
    Rule("height type", "height", f"{_SENDER} type reference datum"),
    Rule("frequency", "frequency"),
    Rule("frequency", "frequency tx", rank=2),
    *(  # "min" is also minutes, and "max" a level
        Rule(role, f"frequency {word}", "tx band")
        for role, both in (("lowest frequency", "low minutes"), ("highest frequency", "high level"))
        for word in both.split()
    ),
    Rule("beamwidth", "beamwidth", f"{_SENDER} angle"),
    Rule("beamwidth", "beamwidth", f"{_SENDER} angle horizontal azimuth height", rank=2),  # H is also a height
    Rule("omni flag", "omni", f"{_SENDER} flag"),
    Rule("omni flag", "directional", f"{_SENDER} flag"),
    Rule("bandwidth", "bandwidth"),
    Rule("bandwidth", "bandwidth tx", rank=2),
    Rule("designator", "designator", "tx designation type"),
    Rule("azimuth", "azimuth", f"{_SENDER} angle"),
    Rule("tilt", "tilt", f"{_SENDER} mechanical angle", rank=2),
    Rule("tilt", "downtilt", f"{_SENDER} mechanical angle", rank=2),
    Rule("tilt", "elevation angle", _SENDER),
    Rule("gain", "gain", f"{_SENDER} level"),
)
# Headings whose register does not say what they hold: the unit taken, and the reading that the user is told of.
UNCONFIRMED = {"zendvermogen": ("dbw", "e.r.p. in dBW")}

# Whole headings, the most telling first.
LABELS = {
    "name": "name sitename site stationname station siteid nombre nom nome naam nazwa label ref stationid idstacji "
    "numestacao supid numerodesupport location callsign licencenumber licensenumber",
    "id": "id licenceid licenseid",
    "operator": "operator operatorname licensee licencee licenseename licenceecompany licenseecompany licenceholder "
    "licenseholder operador operadora operateur exploitant betreiber operatore titular nomeentidade nazwaoperatora "
    "vergunninghouder mno company",
    "mast": "mast mastid mastname towerid structureid supportid",
    "action": "action accion acao aktion azione actie",
    "position": "coordonnees coordinates coordenadas koordinaten coordinaten wspolrzedne coordinate coords coord "
    "latlon latlong latlng latitudelongitude lonlat longlat lnglat longitudelatitude geopoint wkt position gps",
}

# An unused column with one of these concepts may decide a verdict: what it looks like, and the meaning to offer.
SUSPECTS = {
    "a beamwidth": ("beamwidth omni directional", "beamwidth_deg"),
    "a power": ("eirp erp power conducted radiated", "eirp_dbm"),
    "a gain or a loss": ("gain loss", "gain_dbi"),
    "a tilt": ("tilt downtilt", "tilt_deg"),
    "a height": ("height altitude elevation agl amsl", "height_m"),
    "a datum": ("datum", "datum"),
    "a sign": ("hemisphere ns ew", "longitude_hemisphere"),
    "an azimuth": ("azimuth direction", "azimuth_deg"),
    "a bandwidth": ("bandwidth designator", "bandwidth_mhz"),
    "a frequency": ("frequency band", "frequency_mhz"),
    "a unit": ("unit", "eirp_unit"),
    "a grid zone": ("zone", "utm_zone"),
}

# What cells hold, without case.
NOT_GIVEN = {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "n/d", "nd", "s/d", "k.a.", "brak"}
NOT_GIVEN |= {"null", "(null)", "<null>", "none", "nan", "unknown", "tbd"}
ALL_ROUND_PATTERN = r"(?<![a-z])(omni([- ]?dire\w*)?|non[- ]?dire[ck]ti\w*|rundstr[a-z]*|dook[oó]ln\w*)(?![a-z])"
YES = {"y", "yes", "true", "t", "1", "10", "si", "sim", "s", "ja", "j", "oui", "tak", "x"}  # 1.0 is read as 10
NO = {"n", "no", "false", "f", "0", "00", "nao", "nein", "nee", "non", "nie"}
RECEIVES = {
    "r",
    "rx",
    "receive",
    "receiver",
    "receiving",
    "receiveonly",
    "rxonly",
    "receptor",
    "recepteur",
    "empfanger",
}
SENDS = {"t", "tx", "tr", "txrx", "transmit", "transmitter", "transceiver", "b", "both"}
# These agree with WGS84 within two metres or so.
WGS84_DATUMS = (
    "wgs84",
    "wgs1984",
    "etrs89",
    "etrf",
    "nad83",
    "gda94",
    "gda2020",
    "sirgas",
    "rgf93",
    "regcan95",
    "itrf",
)
WGS84_CODES = ("4326", "4258", "4269", "4674", "4283", "7844", "4171")
