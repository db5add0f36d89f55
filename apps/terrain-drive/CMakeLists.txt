if(TARGET terrain::ros)
  terrain_add_app(terrain-drive terrain::ros terrain::ingest terrain::streams terrain::data)
endif()
