module sonde/starlark

go 1.25.0

require go.starlark.net v0.0.0-20261021141710-4f4267fb140d

require golang.org/x/sys v0.42.0 // indirect
