package testserver

import "syscall"

// endWithParent keeps a server from outliving a test that panics or times out.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
