terrain_add_stage(learn numeric PUBLIC terrain::data PRIVATE terrain::solver terrain::base fmt::fmt)
