// Package limits tests the built gateway, under a memory cap, with input that is
// past the limits of each of its listeners. The tests need Linux.
package limits
