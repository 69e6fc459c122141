# Enough to open the console. Mount a folder of your own over /etc/iwf.
data_dir: /var/lib/iwf

admin:
  listen: 0.0.0.0:8080
  tokens:
    - {name: admin, role: admin, token: "${IWF_ADMIN_TOKEN}"}
