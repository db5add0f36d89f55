find_package(HDF5 REQUIRED COMPONENTS C)
terrain_add_stage(data numeric PUBLIC terrain::control terrain::base PRIVATE HDF5::HDF5 fmt::fmt)
