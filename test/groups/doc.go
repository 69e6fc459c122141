// Package groups tests affiliation, group short data, statuses and emergency
// alerts on the built gateway, in both of its roles.
package groups
