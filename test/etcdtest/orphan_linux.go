package etcdtest

import "syscall"

// endWithParent keeps a test that panics from leaving etcd behind.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
