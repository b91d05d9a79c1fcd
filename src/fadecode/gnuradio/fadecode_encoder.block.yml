id: fadecode_encoder
label: fadecode Encoder
category: '[fadecode]'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: 'spc:8'
- id: pdus
  label: Works on
  dtype: enum
  options: ['False', 'True']
  option_labels: [Streams, PDUs]

inputs:
- {domain: stream, dtype: byte, hide: "${ pdus == 'True' }"}
- {domain: message, id: pdus, optional: true, hide: "${ pdus == 'False' }"}

outputs:
- {domain: stream, dtype: byte, hide: "${ pdus == 'True' }"}
- {domain: message, id: pdus, optional: true, hide: "${ pdus == 'False' }"}

templates:
  imports: import fadecode.gnuradio
  make: fadecode.gnuradio.Encoder(${code}, pdus=${pdus})

documentation: |-
  Turns each k message bits into a word of n, one bit a byte. `fadecode info` lists the codes.

file_format: 1
