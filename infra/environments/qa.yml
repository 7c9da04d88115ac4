# yaml-language-server: $schema=../../schemas/environment.json
region: eu-west-1
alerts: { from: backups@example.com, to: [qa@example.com] }
log_retention_days: 30
clusters:
  # An Amazon OpenSearch Service domain: requests are signed, so it needs no secret.
  search:
    url: https://search.qa.example.com
    domain_arn: arn:aws:es:eu-west-1:111122223333:domain/qa-search
    jobs:
      daily:
        policy: daily
        schedule: cron(0 2 * * ? *)
      verify:
        policy: verify
        schedule: cron(0 6 * * ? *)
        vars: { SNAPSHOTS: snapwarden-daily-*, MAX_AGE: 26h }
