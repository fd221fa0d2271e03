"""How each option is parsed and checked. A field is a keyword of the library and a flag of the command."""
