# An image with the `daybook` command. Mount or copy a project at /project.
FROM node:24-bookworm AS build
WORKDIR /daybook
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
# Temporal's native client reads the system's certificates.
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
COPY --from=build /daybook/package.json /daybook/
COPY --from=build /daybook/node_modules /daybook/node_modules
COPY --from=build /daybook/dist /daybook/dist
COPY --from=build /daybook/examples /daybook/examples
RUN ln -s /daybook/dist/scripts/daybook.js /usr/local/bin/daybook && install -d -o node /project
USER node
WORKDIR /project
ENTRYPOINT ["daybook"]
CMD ["worker"]
