id: fadecode_decoder
label: fadecode Decoder
category: '[fadecode]'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: 'spc:8'
- id: decoder
  label: Decoder
  dtype: string
  default: flip
- id: inputs
  label: Inputs
  dtype: enum
  options: [gains, bits, erasures, soft]
  option_labels: [Bits and gains, Bits, Bits and erasures, Soft values]
- id: noise_var
  label: Noise variance N0
  dtype: raw
  default: None
  hide: ${ 'none' if inputs == 'gains' else 'all' }
- id: noise_dbm
  label: Noise floor, for gains in dBm
  dtype: raw
  default: None
  hide: ${ 'part' if inputs == 'gains' else 'all' }
- id: gain_span
  label: Bits a gain or erasure
  dtype: int
  default: '1'
  hide: ${ 'part' if inputs in ('gains', 'erasures') else 'all' }
- id: estimate_scale
  label: Estimate the scale
  dtype: bool
  default: 'False'
  hide: ${ 'none' if inputs == 'soft' else 'all' }
- id: modulation
  label: Modulation
  dtype: string
  default: bpsk
  hide: ${ 'part' if inputs == 'gains' else 'all' }
- id: pdus
  label: Works on
  dtype: enum
  options: ['False', 'True']
  option_labels: [Streams, PDUs]
- id: tags
  label: Tag each message
  dtype: enum
  options: [None, 'True', 'False']
  option_labels: [With accept=, 'Yes', 'No']
  hide: ${ 'all' if pdus == 'True' else 'part' }

inputs:
- label: in
  domain: stream
  dtype: ${ 'float' if inputs == 'soft' else 'byte' }
  hide: ${ pdus == 'True' }
- label: gains
  domain: stream
  dtype: ${ 'byte' if inputs == 'erasures' else 'float' }
  hide: ${ pdus == 'True' or inputs not in ('gains', 'erasures') }
- {domain: message, id: pdus, optional: true, hide: "${ pdus == 'False' }"}

outputs:
- {domain: stream, dtype: byte, hide: "${ pdus == 'True' }"}
- {domain: message, id: pdus, optional: true, hide: "${ pdus == 'False' }"}

templates:
  imports: import fadecode.gnuradio
  make: >-
    fadecode.gnuradio.Decoder(${code}, ${decoder}, inputs="${inputs}", noise_var=${noise_var},
    modulation=${modulation}, tags=${tags}, pdus=${pdus},
    estimate_scale=${estimate_scale if inputs == 'soft' else False},
    gain_span=${gain_span if inputs in ('gains', 'erasures') else 1},
    noise_dbm=${noise_dbm if inputs == 'gains' else None})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  Turns each n received values into k message bits, one a byte. `fadecode info` lists the codes
  and decoders.

  A gain is the magnitude of the channel at that bit; in a PDU the gains are an f32vector in the
  metadata, under "gains". A soft value is an LLR that is positive for 1. With gains, a csi-
  decoder and the confidence need the noise variance. A constellation decoder gives true LLRs only
  if its npwr is set; otherwise let this block estimate the scale.

  Messages get "accepted" and "confidence", as metadata or as tags on their first bit.

file_format: 1
