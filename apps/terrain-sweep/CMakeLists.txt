terrain_add_app(terrain-sweep terrain::report)
