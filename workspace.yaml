# Serves LOTSCHED_PLANT into LOTSCHED_OUT; without them, the noodle plant into out/.
load_from:
  - python_module:
      module_name: lotsched.pipelines.definitions
