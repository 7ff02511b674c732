apiVersion: 1
datasources:
  - name: monitord
    uid: monitord
    type: monitord-datasource
    access: proxy
    url: http://monitord:10477
    jsonData: {pagesUrl: "http://localhost:10477"}
    secureJsonData: {readToken: $MONITORD_READ_TOKEN}
  - name: Prometheus
    uid: prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
