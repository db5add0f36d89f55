terrain_add_app(terrain-train terrain::learn)
