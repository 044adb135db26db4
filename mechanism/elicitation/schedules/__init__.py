"""The query loop under schedule rules, where cake may be idle and a plan can fail for what it holds."""
