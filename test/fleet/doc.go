// Package fleet tests the import and export of fleet lists on the built gateway,
// by command and over REST.
package fleet
