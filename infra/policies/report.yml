# Says of each index whether it can be had back, whoever takes the snapshots. It changes nothing.
# A deployment mails the answer at every run, with the report's page attached, so schedule it once a week.
actions:
  1:
    action: report
    description: Report on every index
    options:
      repository: ${REPOSITORY}
      max_age: ${MAX_AGE:25h}
