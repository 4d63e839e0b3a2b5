"""The wide-range model of Rec. ITU-R P.2001-6. `model.P2001` is the way in.

The path's geometry, diffraction and ducting are made of P.452's pieces. `climate` reads the maps, `terms` works out
all that is fixed in time, `diffraction` searches the terrain again for each percentage, and `percentages` adds it up.
"""
