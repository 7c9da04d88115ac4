# yaml-language-server: $schema=../../schemas/environment.json
region: eu-west-1
alerts: { from: backups@example.com, to: [dev@example.com] }
log_retention_days: 14
clusters:
  logs:
    url: https://logs.dev.example.com:9200
    secret: dev/logs/elasticsearch
    jobs:
      daily:
        policy: daily
        schedule: cron(0 2 * * ? *)
        vars: { DAYS: 7, KEEP_MIN: 2 }
