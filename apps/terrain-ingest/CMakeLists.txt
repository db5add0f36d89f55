terrain_add_app(terrain-ingest terrain::ingest terrain::data)
