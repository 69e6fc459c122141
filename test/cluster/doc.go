// Package cluster tests the built gateway as an active and a standby on a real etcd.
package cluster
