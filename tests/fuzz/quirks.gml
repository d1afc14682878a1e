Creator "a tool" Version 2.1
graph [
  directed 1
  node [ id 0 label "A & [b] #1" Latitude 1.5E1 Longitude -179.5 Internal 1 graphics [ x 1 ] ]
  node [ id 1 label "None" hyperedge 1 Latitude NaN ]
  node [ id "two" name "Z&uuml;rich&#x21;" lat 47 lon +8 Internal 0 ]
  node [ id 3 label "?" ]
  edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" ]
  edge [ source 0 target 1 LinkSpeedRaw 1e6 delay "3ms" loss 2 ]
  edge [ source 1 target 0 ]
  edge [ source 1 target "two" ]
  edge [ source 1 target 1 ]
]
