networks:
  - name: county
    adapter: bridge
    technology: p25
    listen: tcp://0.0.0.0:7001
    token: file:admin.token
    radios: [{ids: 1000-1999, uri: "sip:{id}@county.example.org"}]
    users: [{ids: 2000-2999, uri: "sip:{id}@metro.example.org"}]
  - name: metro
    adapter: bridge
    technology: tetra
    listen: tcp://0.0.0.0:7002
    token: file:admin.token
    radios: [{ids: 2000-2999, uri: "sip:{id}@metro.example.org"}]
    users: [{ids: 1000-1999, uri: "sip:{id}@county.example.org"}]
  - name: donor
    adapter: tetra-pei
    device: /dev/ttyUSB0
    gateway_id: 9999
