# Reads the repository from its storage, with no cluster: all that is new, and every byte again within READ_WITHIN.
# A deployment knows where the repositories in its bucket lie. For any other, set LOCATION to a folder or s3://BUCKET/PATH.
actions:
  1:
    action: check
    description: Check the files of every snapshot
    options:
      repository: ${REPOSITORY}
      location: ${LOCATION:None}
      read_within: ${READ_WITHIN:30d}
      max_bytes: ${MAX_BYTES:None}
      max_concurrency: ${MAX_CONCURRENCY:10}
