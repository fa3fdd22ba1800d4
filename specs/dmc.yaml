# yaml-language-server: $schema=spec.schema.json
# An open and a closed report for a committee, with coded arms. A real key belongs in a folder with restricted access.
format_version: 1
study: {id: EX-201, sponsor: Example Pharma, title: A Synthetic Phase 2 Study in Advanced Solid Tumors}
status: final
data: {adsl: ../example_adam/adsl.xpt, adtr: ../example_adam/adtr.xpt, adrs: ../example_adam/adrs.xpt}
cutoff: 2024-12-31
population: {where: "FASFL = 'Y'", label: Full Analysis Set}
by: TRT01P
reference: Standard of care
scans: {where: "PARAMCD = 'SDIAM' and ANL01FL = 'Y'"}
ongoing: {where: "EOTSTT = 'ONGOING'", end_date: EOTDT}
progression: {dataset: adrs, where: "PARAMCD = 'OVR' and AVALC = 'PD'"}
dmc:
  key: example_key.csv
  meeting: 2025-01-28
  planned_enrollment: 120
  baseline: [AGE, SEX]
  reason: DCTREAS
  # previous: ../2024q3/out   # the folder that the previous meeting's run wrote
page: {size: a4}
outputs:
  sensitivity: true
  spider: false
  adjusted:
    number: 14.2.10
    title: "Projected Waterfall of {{ study.id }}"
    footnotes: [See section 9.4 of the analysis plan.]
