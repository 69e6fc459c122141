# shellcheck shell=sh
# Somebody has logged in, so the secrets leave the console.
rm -f /etc/issue.d/first-boot.issue
