module github.com/crnode/crnode

go 1.26

require pgregory.net/rapid v1.3.0
