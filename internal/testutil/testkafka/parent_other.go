//go:build !linux

package testkafka

import "syscall"

func endWithParent() *syscall.SysProcAttr { return nil }
