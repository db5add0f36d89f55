terrain_add_app(terrain-eval terrain::eval terrain::report)
