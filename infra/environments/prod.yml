# yaml-language-server: $schema=../../schemas/environment.json
region: eu-west-1
alerts: { from: backups@example.com, to: [ops@example.com] }
clusters:
  logs:
    url: https://logs.internal.example.com:9200
    secret: prod/logs/elasticsearch
    # For a private cluster:
    # vpc: { id: vpc-0123456789abcdef0, subnet_ids: [subnet-0123456789abcdef0, subnet-0123456789abcdef1] }
    # The nodes write the snapshots, so their role needs the bucket:
    # cluster_role_arn: arn:aws:iam::111122223333:role/logs-nodes
    jobs:
      hourly:
        policy: snapshot
        schedule: cron(0 * * * ? *)
      prune:
        policy: prune
        schedule: cron(30 3 * * ? *)
        vars: { DAYS: 14 }
      drill:
        policy: drill
        schedule: cron(30 5 * * ? *)
        timezone: Europe/Dublin
      check:
        policy: check
        schedule: cron(0 2 * * ? *)
      # To move old indices out of the cluster, also set allow_delete_indices: true above.
      # archive:
      #   policy: archive
      #   schedule: cron(30 4 * * ? *)
      #   vars: { INDEX_PREFIX: logs-, DAYS: 90 }
