software-deployment-method: [apptainer]
cores: all
