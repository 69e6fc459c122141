// Package packaging checks the recipes in configs/ by building with them and
// running what they make. It needs Debian's tools, so it is behind a build tag:
//
//	go test -tags packaging ./test/packaging
package packaging
