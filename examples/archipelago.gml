# An invented backbone, written as the Internet Topology Zoo writes its networks.
#   vnet up examples/archipelago.gml
#   vnet ping Lisbon Reykjavik
graph [
  node [ id 0 label "Lisbon" Latitude 38.72 Longitude -9.14 ]
  node [ id 1 label "Ponta Delgada" Latitude 37.74 Longitude -25.67 ]
  node [ id 2 label "Funchal" Latitude 32.65 Longitude -16.91 ]
  node [ id 3 label "Las Palmas" Latitude 28.12 Longitude -15.44 ]
  node [ id 4 label "Brest" Latitude 48.39 Longitude -4.49 ]
  node [ id 5 label "Galway" Latitude 53.27 Longitude -9.05 ]
  node [ id 6 label "T&#243;rshavn" Latitude 62.01 Longitude -6.77 ]
  node [ id 7 label "Reykjav&#237;k" Latitude 64.15 Longitude -21.94 ]
  edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 3 LinkSpeedRaw 2500000000.0 ]
  edge [ source 0 target 4 LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 LinkSpeedRaw 622000000.0 ]
  edge [ source 1 target 5 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 3 LinkSpeedRaw 622000000.0 ]
  edge [ source 4 target 5 LinkSpeedRaw 10000000000.0 ]
  edge [ source 5 target 6 LinkSpeedRaw 155000000.0 ]
  edge [ source 5 target 7 LinkSpeedRaw 2500000000.0 ]
  edge [ source 6 target 7 LinkSpeedRaw 155000000.0 ]
]
