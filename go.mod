module github.com/crnode/crnode

go 1.26.0

require pgregory.net/rapid v1.3.0

require golang.org/x/sys v0.51.0
