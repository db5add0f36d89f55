terrain_add_stage(live plain PUBLIC terrain::control terrain::recording
                             PRIVATE terrain::streams terrain::features terrain::base fmt::fmt Threads::Threads)
