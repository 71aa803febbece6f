# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: Causes add up, and each process has its own limit
    interval: 1m
    input_series:
      - series: tierline_slowdown_time_seconds_total{instance="over",tierline_heap_name="process",tierline_slowdown_cause="faults"}
        values: 0+0.4x60
      - series: tierline_slowdown_time_seconds_total{instance="over",tierline_heap_name="process",tierline_slowdown_cause="pauses"}
        values: 0+0.4x60
      - series: tierline_slowdown_limit_ratio{instance="over",tierline_heap_name="process"}
        values: 0.01+0x60
      - series: tierline_slowdown_time_seconds_total{instance="within",tierline_heap_name="process",tierline_slowdown_cause="faults"}
        values: 0+0.8x60
      - series: tierline_slowdown_limit_ratio{instance="within",tierline_heap_name="process"}
        values: 0.02+0x60
      - series: tierline_slowdown_time_seconds_total{instance="burst",tierline_heap_name="process",tierline_slowdown_cause="faults"}
        values: 0+0x20 60+0x39
      - series: tierline_slowdown_limit_ratio{instance="burst",tierline_heap_name="process"}
        values: 0.01+0x60
    alert_rule_test:
      - { eval_time: 25m, alertname: TierlineSlowdownOverLimit, exp_alerts: [] }
      - eval_time: 45m
        alertname: TierlineSlowdownOverLimit
        exp_alerts:
          - exp_labels: { severity: warning, instance: over, tierline_heap_name: process }
            exp_annotations:
              summary: Tiering has cost over more than its limit for half an hour.
              action: Its memory is not as cold as it looked. Raise TIERLINE_COLD_AFTER, or use tierline stop.

  - name: Kinds of memory add up, and a process may have no limit
    interval: 1m
    input_series:
      - series: tierline_disk_usage_bytes{instance="full",tierline_heap_name="process",tierline_memory_kind="a"}
        values: 500+0x30
      - series: tierline_disk_usage_bytes{instance="full",tierline_heap_name="process",tierline_memory_kind="b"}
        values: 450+0x30
      - series: tierline_disk_limit_bytes{instance="full",tierline_heap_name="process"}
        values: 1000+0x30
      - series: tierline_disk_usage_bytes{instance="roomy",tierline_heap_name="process",tierline_memory_kind="a"}
        values: 850+0x30
      - series: tierline_disk_limit_bytes{instance="roomy",tierline_heap_name="process"}
        values: 1000+0x30
      - series: tierline_disk_usage_bytes{instance="unlimited",tierline_heap_name="process",tierline_memory_kind="a"}
        values: 5000+0x30
    alert_rule_test:
      - { eval_time: 10m, alertname: TierlineDiskNearLimit, exp_alerts: [] }
      - eval_time: 20m
        alertname: TierlineDiskNearLimit
        exp_alerts:
          - exp_labels: { severity: warning, instance: full, tierline_heap_name: process }
            exp_annotations:
              summary: The files of full take over 90% of their limit.
              action: Past the limit, cold memory stays in DRAM. Raise TIERLINE_STORAGE_LIMIT, or the request for memory.

  - name: One failure is not enough
    interval: 1m
    input_series:
      - series: tierline_failed_moves_total{instance="failing",tierline_heap_name="process"}
        values: 0+1x30
      - series: tierline_failed_moves_total{instance="once",tierline_heap_name="process"}
        values: 0+0x2 1+0x27
    alert_rule_test:
      - { eval_time: 10m, alertname: TierlineMovesFailing, exp_alerts: [] }
      - eval_time: 20m
        alertname: TierlineMovesFailing
        exp_alerts:
          - exp_labels: { severity: warning, instance: failing, tierline_heap_name: process }
            exp_annotations:
              summary: Moves of failing keep failing.
              action: Look for a full disk, full swap or a full node. tierline status says what stays, and why.

  - name: A long pause is reported for a while, even if it was the first
    interval: 1m
    input_series:
      - series: tierline_pause_longest_seconds{instance="late",tierline_heap_name="process"}
        values: 0.004+0x19 0.05+0x30
      - series: tierline_pause_limit_seconds{instance="late",tierline_heap_name="process"}
        values: 0.02+0x50
      - series: tierline_pause_longest_seconds{instance="early",tierline_heap_name="process"}
        values: 0.05+0x50
      - series: tierline_pause_limit_seconds{instance="early",tierline_heap_name="process"}
        values: 0.02+0x50
      - series: tierline_pause_longest_seconds{instance="short",tierline_heap_name="process"}
        values: 0+0.0003x50
      - series: tierline_pause_limit_seconds{instance="short",tierline_heap_name="process"}
        values: 0.02+0x50
    alert_rule_test:
      - eval_time: 5m
        alertname: TierlinePauseOverLimit
        exp_alerts:
          - exp_labels: { severity: warning, instance: early, tierline_heap_name: process }
            exp_annotations:
              summary: A pause of early was longer than its limit.
              action: Look for throttling or a shortage of CPU. TIERLINE_MAX_PAUSE=0 ends all pauses.
      - eval_time: 25m
        alertname: TierlinePauseOverLimit
        exp_alerts:
          - exp_labels: { severity: warning, instance: late, tierline_heap_name: process }
            exp_annotations:
              summary: A pause of late was longer than its limit.
              action: Look for throttling or a shortage of CPU. TIERLINE_MAX_PAUSE=0 ends all pauses.
      - { eval_time: 40m, alertname: TierlinePauseOverLimit, exp_alerts: [] }

  - name: Only a whole process that is enabled is expected to save
    interval: 1m
    input_series:
      - series: tierline_enabled{instance="nothing",tierline_heap_name="process"}
        values: 1+0x70
      - series: tierline_memory_saved_bytes{instance="nothing",tierline_heap_name="process",tierline_memory_kind="a"}
        values: 0+0x70
      - series: tierline_enabled{instance="silent",tierline_heap_name="process"}
        values: 1+0x70
      - series: tierline_enabled{instance="saving",tierline_heap_name="process"}
        values: 1+0x70
      - series: tierline_memory_saved_bytes{instance="saving",tierline_heap_name="process",tierline_memory_kind="a"}
        values: 0+0x70
      - series: tierline_memory_saved_bytes{instance="saving",tierline_heap_name="process",tierline_memory_kind="b"}
        values: 500000000+0x70
      - series: tierline_enabled{instance="stopped",tierline_heap_name="process"}
        values: 0+0x70
      - series: tierline_enabled{instance="buffers",tierline_heap_name="default"}
        values: 1+0x70
    alert_rule_test:
      - { eval_time: 50m, alertname: TierlineSavesNothing, exp_alerts: [] }
      - eval_time: 65m
        alertname: TierlineSavesNothing
        exp_alerts:
          - exp_labels: { severity: info, instance: nothing, tierline_heap_name: process }
            exp_annotations:
              summary: Tiering is on in nothing, and has saved nothing for an hour.
              action: tierline status says why. If no memory is cold, take Tierline out.
          - exp_labels: { severity: info, instance: silent, tierline_heap_name: process }
            exp_annotations:
              summary: Tiering is on in silent, and has saved nothing for an hour.
              action: tierline status says why. If no memory is cold, take Tierline out.

  - name: The first demotion of a large heap is not enough
    interval: 1m
    input_series:
      - series: tierline_disk_written_bytes_total{instance="heavy",tierline_heap_name="process"}
        values: 0+70000000x90
      - series: tierline_disk_written_bytes_total{instance="light",tierline_heap_name="process"}
        values: 0+50000000x90
      - series: tierline_disk_written_bytes_total{instance="first",tierline_heap_name="process"}
        values: 0+4000000000x5 20000000000+0x84
    alert_rule_test:
      - { eval_time: 50m, alertname: TierlineWritesHeavily, exp_alerts: [] }
      - eval_time: 80m
        alertname: TierlineWritesHeavily
        exp_alerts:
          - exp_labels: { severity: warning, instance: heavy, tierline_heap_name: process }
            exp_annotations:
              summary: Tiering in heavy has been writing at over 80 GiB a day for an hour.
              action: Memory leaves, changes and leaves again, which wears the disk. Raise TIERLINE_COLD_AFTER.
