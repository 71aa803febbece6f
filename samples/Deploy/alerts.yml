# Each limit is the one that the process itself reports, so only the last two rules have thresholds to adjust.
groups:
  - name: tierline
    rules:
      - alert: TierlineSlowdownOverLimit
        expr: |
          sum without (tierline_slowdown_cause) (rate(tierline_slowdown_time_seconds_total[10m]))
            > tierline_slowdown_limit_ratio
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Tiering has cost {{ $labels.instance }} more than its limit for half an hour.
          action: Its memory is not as cold as it looked. Raise TIERLINE_COLD_AFTER, or use tierline stop.

      - alert: TierlineDiskNearLimit
        expr: sum without (tierline_memory_kind) (tierline_disk_usage_bytes) > 0.9 * tierline_disk_limit_bytes
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The files of {{ $labels.instance }} take over 90% of their limit.
          action: Past the limit, cold memory stays in DRAM. Raise TIERLINE_STORAGE_LIMIT, or the request for memory.

      - alert: TierlineMovesFailing
        expr: rate(tierline_failed_moves_total[5m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Moves of {{ $labels.instance }} keep failing.
          action: Look for a full disk, full swap or a full node. tierline status says what stays, and why.

      # The gauge is the longest pause since the start, so only its rise is news. A process's first samples count as a rise.
      - alert: TierlinePauseOverLimit
        expr: |
          tierline_pause_longest_seconds > tierline_pause_limit_seconds
            unless tierline_pause_longest_seconds == tierline_pause_longest_seconds offset 15m
        labels: { severity: warning }
        annotations:
          summary: A pause of {{ $labels.instance }} was longer than its limit.
          action: Look for throttling or a shortage of CPU. TIERLINE_MAX_PAUSE=0 ends all pauses.

      - alert: TierlineSavesNothing
        expr: |
          tierline_enabled{tierline_heap_name="process"} == 1
            unless sum without (tierline_memory_kind) (tierline_memory_saved_bytes) > 1024 * 1024
        for: 1h
        labels: { severity: info }
        annotations:
          summary: Tiering is on in {{ $labels.instance }}, and has saved nothing for an hour.
          action: tierline status says why. If no memory is cold, take Tierline out.

      # At this rate, a day's writes are four fifths of the default TIERLINE_DAILY_WRITE_LIMIT.
      - alert: TierlineWritesHeavily
        expr: rate(tierline_disk_written_bytes_total[15m]) * 86400 > 80 * 1024 ^ 3
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Tiering in {{ $labels.instance }} has been writing at over 80 GiB a day for an hour.
          action: Memory leaves, changes and leaves again, which wears the disk. Raise TIERLINE_COLD_AFTER.
