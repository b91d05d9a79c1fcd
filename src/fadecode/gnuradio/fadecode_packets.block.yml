id: fadecode_packets
label: fadecode Packet Decoder
category: '[fadecode]'
flags: [python]

parameters:
- id: packet
  label: Packet format
  dtype: string
  default: cc1101
- id: inputs
  label: Inputs
  dtype: enum
  options: [soft, bits]
  option_labels: [Soft values, Bits]
- id: gains
  label: With gains
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: accept
  label: Least confidence
  dtype: real
  default: '0.99'

inputs:
- label: in
  domain: stream
  dtype: ${ 'float' if inputs == 'soft' else 'byte' }
- label: gains
  domain: stream
  dtype: float
  hide: ${ gains == 'False' }

outputs:
- {domain: message, id: pdus, optional: true}

templates:
  imports: import fadecode.gnuradio
  make: >-
    fadecode.gnuradio.PacketDecoder(${packet}, inputs="${inputs}", gains=${gains}, accept=${accept})

documentation: |-
  Takes one value a symbol, of any sign and scale, and gives each packet's payload as a PDU. The
  format is a name that `fadecode info` lists, or a file.

file_format: 1
