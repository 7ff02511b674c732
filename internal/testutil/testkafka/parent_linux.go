package testkafka

import "syscall"

// endWithParent keeps a broker from outliving a test that panics or times out.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
