terrain_add_app(terrain-inspect terrain::report)
