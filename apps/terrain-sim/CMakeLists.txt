terrain_add_app(terrain-sim terrain::sim terrain::learn)
