# Keep alerts.yml, and the targets.yml that testbed.yml writes, beside this file.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: crnode
    file_sd_configs:
      - files: [targets.yml]
