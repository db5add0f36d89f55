terrain_add_stage(learn PUBLIC terrain::data PRIVATE terrain::solver terrain::base fmt::fmt)
