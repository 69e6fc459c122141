// Package appliance boots the appliance's disk image under QEMU and uses it as a
// technician would. It takes minutes, so it has a command of its own:
//
//	test/appliance/check dist/iwf_VERSION_amd64.img
package appliance
