# A workbook is read as an array of rows, and each cell as a string.
$schema: https://json-schema.org/draft/2020-12/schema
type: array
minItems: 1
items:
  type: object
  required: [Signal, Pin, Mode, Pull]
  additionalProperties: false
  properties:
    Signal: {pattern: '^[A-Za-z][A-Za-z0-9_ ]*$'}
    Pin: {pattern: '^P[A-H](1[0-5]|[0-9])$'}
    Mode: {enum: [input, output, alternate, analog]}
    Pull: {enum: ['', up, down]}
    Function: {pattern: '^(1[0-5]|[0-9])?$'}
    Note: {type: string}
  # Only a pin in alternate mode has a function, and it must have one.
  if:
    properties: {Mode: {const: alternate}}
  then:
    required: [Function]
    properties: {Function: {minLength: 1}}
  else:
    properties: {Function: {const: ''}}
