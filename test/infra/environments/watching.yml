# A deployment that only watches what another program writes to a bucket with a key.
region: eu-west-1
alerts: { from: backups@example.com, to: [ops@example.com] }
clusters:
  logs:
    url: https://logs.example.com:9200
    secret: logs
    bucket:
      name: theirs
      existing: true
      key_arn: arn:aws:kms:eu-west-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab
    repositories: [{ type: existing, name: nightly, base_path: es/logs }]
    jobs:
      check: { policy: check, schedule: cron(0 4 * * ? *) }
      drill: { policy: drill, schedule: cron(0 5 ? * SUN *) }
      report: { policy: report, schedule: cron(0 7 ? * MON *) }
