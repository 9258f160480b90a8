software-deployment-method: [apptainer]
